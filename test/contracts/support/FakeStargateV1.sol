// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {StargateV1Operator} from "../../../contracts/bridges/StargateV1Operator.sol";
import {IStargateV1Composer} from "../../../contracts/interfaces/stargate-v1/IStargateV1Composer.sol";
import {BASE_FEE} from "./FakeBridge.sol";
import {TestToken} from "./Tokens.sol";

uint16 constant POOL_ID = 1;
uint16 constant NATIVE_POOL_ID = 13;

/// @notice Stands in for all of one chain's Stargate V1: Composer, Bridge, Factory, pool and endpoint.
/// It holds one transfer at a time. The published bytecode is run by the end-to-end tests.
contract FakeStargateV1 {
    struct Swap {
        uint16 dstChainId;
        uint256 srcPoolId;
        uint256 dstPoolId;
        address refundAddress;
        uint256 amount;
        uint256 amountOutMin;
        IStargateV1Composer.Delivery delivery;
        bytes receiver;
        bytes payload;
    }

    uint16 public immutable chainId;
    TestToken public immutable token;
    uint256 public immutable convertRate;
    address public immutable stargateBridge = address(this);
    address public immutable layerZeroEndpoint = address(this);
    address public immutable factory = address(this);

    FakeStargateV1 public remote;
    uint64 private _nonce;
    address private _sender;
    Swap private _swap;

    constructor(uint16 chainId_, TestToken token_) {
        chainId = chainId_;
        token = token_;
        convertRate = 10 ** (token_.decimals() - 6);
    }

    receive() external payable {
        revert("unknown function");
    }

    /// @dev This is `swap`, which has too many arguments for the stack.
    fallback() external payable {
        require(msg.sig == IStargateV1Composer.swap.selector, "unknown function");
        Swap memory s = abi.decode(bytes.concat(abi.encode(32), msg.data[4:]), (Swap));
        require(s.dstChainId == remote.chainId() && s.srcPoolId == POOL_ID && s.dstPoolId == POOL_ID, "no such path");
        require(msg.value == _fee(s.delivery), "wrong fee");
        (_swap, _sender) = (s, msg.sender);
        ++_nonce;
        SafeERC20.safeTransferFrom(token, msg.sender, address(this), s.amount);
    }

    function link(FakeStargateV1 remote_) external {
        remote = remote_;
    }

    /// @notice Runs the newest transfer that left this chain.
    function deliver() external {
        remote.payOut(_swap, _sender, _nonce);
    }

    function payOut(Swap memory s, address sender, uint64 nonce) external {
        StargateV1Operator receiver = StargateV1Operator(address(bytes20(s.receiver)));
        uint256 amount = (s.amount / remote.convertRate()) * convertRate;
        token.mint(address(receiver), amount);
        receiver.sgReceive(remote.chainId(), abi.encodePacked(sender), nonce, address(token), amount, s.payload);
    }

    function newest() external view returns (Swap memory) {
        return _swap;
    }

    function quoteLayerZeroFee(uint16, uint8, bytes memory, bytes memory, IStargateV1Composer.Delivery memory delivery)
        external
        pure
        returns (uint256, uint256)
    {
        return (_fee(delivery), 0);
    }

    function getPool(uint256 poolId) external view returns (address) {
        return poolId == POOL_ID || poolId == NATIVE_POOL_ID ? address(this) : address(0);
    }

    function stargateEthVaults(uint256 poolId) external view returns (address) {
        return poolId == NATIVE_POOL_ID ? address(this) : address(0);
    }

    function bridgeLookup(uint16) external view returns (bytes memory) {
        return abi.encodePacked(remote, this);
    }

    function getOutboundNonce(uint16, address) external view returns (uint64) {
        return _nonce;
    }

    function _fee(IStargateV1Composer.Delivery memory delivery) private pure returns (uint256) {
        return BASE_FEE + delivery.gas * 1 gwei;
    }
}
