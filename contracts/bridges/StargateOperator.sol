// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {ILayerZeroComposer} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroComposer.sol";
import {MessagingFee} from "@layerzerolabs/lz-evm-protocol-v2/contracts/interfaces/ILayerZeroEndpointV2.sol";
import {IERC20Metadata} from "@openzeppelin/contracts/token/ERC20/extensions/IERC20Metadata.sol";
import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IStargatePool} from "../interfaces/IStargatePool.sol";
import {ShuttleArrivals} from "../shuttle/ShuttleArrivals.sol";
import {BridgeOperator} from "./BridgeOperator.sol";
import {ExecutorOrders} from "./ExecutorOrders.sol";

/// @notice Carries shuttles over Stargate V2.
/// @dev The pools are fixed at deployment, because a trusted pool can announce any arrival: an owner who could
/// add one could take the place of a shuttle that is under way. A peer must list the pools of the same assets.
contract StargateOperator is BridgeOperator, ILayerZeroComposer {
    using SafeERC20 for IERC20;

    struct Route {
        IStargatePool pool;
        uint96 unit;
    }

    address public immutable endpoint;

    IStargatePool[] private _pools;
    mapping(address asset => Route) private _routes;
    mapping(address pool => address) private _assets;

    event PoolAdded(address indexed asset, address pool, uint256 unit);

    error InvalidPool(address pool);
    error OnlyEndpoint(address caller);
    error UntrustedPool(address pool);
    error UnexpectedValue();

    constructor(address endpoint_, ShuttleArrivals arrivals_, IStargatePool[] memory pools_, address initialOwner)
        BridgeOperator(arrivals_, initialOwner)
    {
        endpoint = endpoint_;
        _pools = pools_;
        for (uint256 i; i < pools_.length; ++i) {
            address asset = pools_[i].token();
            if (asset == address(0) || _routes[asset].unit != 0) revert InvalidPool(address(pools_[i]));

            uint96 unit = uint96(10) ** (IERC20Metadata(asset).decimals() - pools_[i].sharedDecimals());
            _routes[asset] = Route(pools_[i], unit);
            _assets[address(pools_[i])] = asset;
            emit PoolAdded(asset, address(pools_[i]), unit);
        }
    }

    /// @notice Takes a transfer whose tokens the pool has already paid to this contract.
    /// @param message Nonce (8 bytes), source endpoint id (4), amount (32), sender (32), payload.
    function lzCompose(address from, bytes32 guid, bytes calldata message, address, bytes calldata) external payable {
        // Anyone can queue a compose for us in the endpoint, and anyone can send us one through the pool.
        // Only all three checks together show that the tokens are here and that our peer wrote the payload.
        if (msg.sender != endpoint) revert OnlyEndpoint(msg.sender);
        address asset = _assets[from];
        if (asset == address(0)) revert UntrustedPool(from);
        uint32 srcEid = uint32(bytes4(message[8:12]));
        if (!_isPeer(srcEid, bytes32(message[44:76]))) revert NotPeer(srcEid, bytes32(message[44:76]));
        if (msg.value != 0) revert UnexpectedValue();

        uint256 amount = uint256(bytes32(message[12:44]));
        bytes memory payload = message[76:];
        _handOver(guid, uint16(srcEid), asset, amount, payload);
    }

    function pools() external view returns (IStargatePool[] memory) {
        return _pools;
    }

    /// @notice The asset's Stargate pool, or zero.
    function poolOf(address asset) external view returns (IStargatePool) {
        return _routes[asset].pool;
    }

    /// @inheritdoc BridgeOperator
    function amountUnit(address asset) public view override returns (uint256 unit) {
        unit = _routes[asset].unit;
        if (unit == 0) revert AssetNotSupported(asset);
    }

    function _send(Transfer memory transfer) internal override returns (bytes32 messageId) {
        IStargatePool pool = _routes[transfer.asset].pool;
        IERC20(transfer.asset).forceApprove(address(pool), transfer.amount);

        // This contract takes no native tokens, so a fee that is too high reverts and is not left here.
        return pool.sendToken{value: msg.value}(_sendParam(transfer), MessagingFee(msg.value, 0), address(this)).guid;
    }

    function _estimateFee(Transfer memory transfer) internal view override returns (uint256) {
        // The fee is the same for any amount, but the pool quotes none for zero.
        transfer.amount = amountUnit(transfer.asset);
        return _routes[transfer.asset].pool.quoteSend(_sendParam(transfer), false).nativeFee;
    }

    function _sendParam(Transfer memory transfer) private view returns (IStargatePool.SendParam memory) {
        return IStargatePool.SendParam({
            dstEid: transfer.chainId,
            to: _requirePeer(transfer.chainId),
            amountLD: transfer.amount,
            minAmountLD: transfer.amountOutMin,
            extraOptions: ExecutorOrders.composeWith(transfer.gas),
            composeMsg: transfer.payload,
            oftCmd: ""
        });
    }
}
