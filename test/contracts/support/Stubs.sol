// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {TestToken} from "./Tokens.sol";

/// @notice A contract that takes neither native tokens nor NFTs.
contract DeafWallet {}

contract NftWallet {
    function onERC721Received(address, address, uint256, bytes calldata) external pure returns (bytes4) {
        return this.onERC721Received.selector;
    }
}

contract Recorder {
    uint256 public received;
    uint256 public calledWith;
    address public caller;

    error Refused();

    receive() external payable {
        received += msg.value;
    }

    function note() external payable {
        (caller, calledWith) = (msg.sender, msg.value);
    }

    function pull(TestToken token, uint256 amount) external payable {
        token.transferFrom(msg.sender, address(this), amount);
    }

    function refuse() external pure {
        revert Refused();
    }
}

/// @notice Fails every call and uses up all of its gas.
contract GasBurner {
    fallback() external {
        assembly {
            invalid()
        }
    }
}

/// @notice A token that makes one call of the test's choosing whenever it is transferred.
contract HookToken {
    address private _target;
    bytes private _data;

    bytes public failure;

    function setHook(address target, bytes calldata data) external {
        (_target, _data) = (target, data);
    }

    function transfer(address, uint256) external returns (bool) {
        (bool success, bytes memory reason) = _target.call(_data);
        if (!success) failure = reason;
        return true;
    }

    function balanceOf(address) external pure returns (uint256) {
        return 1e18;
    }
}

/// @notice A second address for a token, which moves the same balances.
contract SecondAddress {
    TestToken private immutable _token;

    constructor(TestToken token) {
        _token = token;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        _token.burn(msg.sender, amount);
        _token.mint(to, amount);
        return true;
    }

    function balanceOf(address holder) external view returns (uint256) {
        return _token.balanceOf(holder);
    }
}

/// @notice A strategy that keeps its tokens, and whose deposit burns gas some calls deep.
contract CostlyStrategy {
    address private immutable _self = address(this);
    address private immutable _asset;
    uint256 private immutable _gasToBurn;
    uint256 private immutable _gasToSee;

    error WantsMoreGas();

    constructor(address asset, uint256 gasToBurn, uint256 gasToSee) {
        (_asset, _gasToBurn, _gasToSee) = (asset, gasToBurn, gasToSee);
    }

    function deposit(uint256[] calldata, bytes calldata) external view {
        if (gasleft() < _gasToSee) revert WantsMoreGas();
        CostlyStrategy(_self).burn(8);
    }

    function burn(uint256 depth) external view {
        if (depth != 0) return this.burn(depth - 1);
        for (uint256 start = gasleft(); start - gasleft() < _gasToBurn;) {}
    }

    function tokens() external view returns (address[] memory list) {
        list = new address[](1);
        list[0] = _asset;
    }
}
